"""`--autohinter-letters`: the letters by which FreeType's autohinter measures a script.

It takes a script's heights and stem widths from certain letters, and hints all the script's glyphs
otherwise in a font that lacks them. It also asks whether all ten digits are equally wide.
"""

import re
from dataclasses import replace

from ttcbuild.diagnostics.context import tell
from ttcbuild.diagnostics.findings import code_point_ranges, finding, listing
from ttcbuild.engines.harfbuzz import script_of
from ttcbuild.sfnt.member import Member
from ttcbuild.stages.subsetting.fallback import present
from ttcbuild.stages.subsetting.selection import Selection

# The digits, and the characters that afblue.dat and afscript.h name in FreeType 2.13.
_MEASURED = (
    "0123456789CEHLOQSTUZbcdefghijknopqrsuvxyz²³¹ʰʲʳʸˢˣΒΓΔΕΖΘΞΟΩαβγδεζηθιλμξοπρστφχψωБВЕЗОПСШ"
    "ЭезнопрсуфхшԱԲԳԴՃՄՇՈՍՏՒՕաբգեէըիլծհղճմյշոպսվրցւփօֆבדהחטךכםןסףץצקإاتثحطظـكل߀߉ߋߎߏߐߒߖߘߛߜߟߠߡߥ"
    "अआईउऐओऔकछटठडथधनभमवशिीुृोौঅইএওকটঠডতনবভলিীৈৗ০৪ਅਇਈਉਏਓਕਗਙਚਜਠਤਧਰਸਿੀ੦੧੨੩੭ੳઇઈઊઋઌખગઘચછજઞટઠતનરલશસ"
    "િીુૃૄ્૦૧૨૩૭ஈஉஒஓகஙசடபறலஶ௦అఇఌకఙచఞణరఱఽ౦౧౨౬౯ಅಇಉಊಎಐಣದನಬರಲಸಾ೦೨೬೭ഒഘചടഠഥധപറലശ്ඉඋඑඔකඝජටතථදධඳපබයරල"
    "ෆුූกญฎฏฐบปฝฟยฤฦษอฮฯาเแโใไๅ๐๑๓ງຊຍດຖບປຝຟມຢຣລວອຮຯາຽໂໃໄໆ໐ခဂငဉညဎဒပဗဝဥဨဩါိြ၂၅၆၉၊။၍၏ၥႤႥႦႧႨႪႫႱႳႶ"
    "ႹႺႼაგდევზთიმოპჟსტუფქღყშჩძწხሀሃለሐማሪበዋዐዘጨፐᎤᎦᎬᎻᏃᏅᏆᏕᏣᏸᐁᐃᐞᐢᐪᑌᑎᑫᒍᒡᒢᒣᒧᒻᒾᓀᓂᓄᓑᓓᓕᓗᓚᔆᔑᕂᕃᕄᕆᖴᖵᗜᗢᗮᗰᗶᘣᙆᝀ"
    "ᝂᝃᝅᝆᝈᝉᝊᝋᝌᝎᝏᝐᝑកខគឃងចឋតថទនបមយរលអឧឩឲាឿៀៃ្០ᠪᠳᠴᠶᠽᡂᡃᡊᡡᡳᣗᣘ᧠᧡᧪᧶᧹ᮄᮆᮈᮉᮋᮔᮕᮗᮞᮮ᮰ᮼᮽᱛᱜᱝᱡᱢᱥᲒᲔᲘᲛᲜᲝᲟᲨᲩᲯᲲᲳᲴ"
    "ᲸᲽᲿ᳄ᴱᴴᴸᴼᵀᵁᵇᵈᵉᵍᵏᵒᵖᵢᵣᵤᵥᵦᵧᵨᵩᶜᶠᶻ⁰ⁱ⁵⁷₀₁₂₃₅₇₈ₐₑₒₓₕₖₗₙₚₛⰂⰄⰅⰊⰋⰔⰕⰞⰡⰪⰫⰲⰴⰵⰺⰻⱄⱅⱎⱑⱚⱛⱼⲌⲍⲎⲏⲐⲑⲞⲟⲠⲡⲤⲥⲰⳊⳋⳐ"
    "ⳑⳒⳘⳙⳜⳝⳞⳟⴁⴂⴃⴄⴅⴆⴇⴈⴋⴌⴎⴐⴑⴓⴔⴕⴖⴗⴘⴙⴛⴝⴡⴢⴣⴵⴹⴼⵎⵔⵙⵛⵞ个为主些人他以们你來個們军到同和囗因地大它对對就"
    "已席想意愿我既时星是時景會有来民為照现現理生用田當看着置者能自舰著裡要說说軍过还这进這進"
    "過道還那配里開雷露面顾齊ꓕꓚꓛꓜꓞꓡꓢꓧꓩꓱꓳꓴꓵꓶꔅꔆꕢꖜꖝꖴꗍꗞꘓꘖꘙꘜꚢꚧꚨꚭꚳꚶꚽꛁꛈꛉꛛꛫꛬꛯ꛲ꢂꢎꢒꢖꢛꢜꢝꢞꢤꢨꢳꢺ꣐꤀꤁꤅꤈ꤋꤍꤏꤑꤔꤖ"
    "ꤘꤜꤞꤡꤢ꤬꤭ꪆꪉꪒꪔꪖꪫꪮꭴꭶꭹꭻꭼꭾꮐꮒꮓꮕꮖꮗꮝꮠꮤꮥꮳꮶꮻꮿ𐊣𐊧𐊫𐊬𐊭𐊱𐊷𐊸𐊺𐊼𐊿𐋀𐋉𐌲𐌴𐌶𐌾𐍀𐍃𐍄𐍈𐐀𐐂𐐄𐐋𐐑𐐗𐐛𐐨𐐪𐐬𐐳𐐹𐐿𐑃𐑔𐑕𐑖𐑗𐑙𐑟𐑣𐑱𐑲𐑳𐑴𐑸𐑹𐑺𐑻𐑼𐒀𐒂𐒆"
    "𐒈𐒉𐒊𐒐𐒒𐒘𐒛𐒠𐒣𐒩𐒰𐒵𐒹𐒻𐒼𐒽𐒾𐒿𐓂𐓆𐓍𐓎𐓒𐓓𐓘𐓚𐓛𐓝𐓡𐓣𐓤𐓥𐓦𐓧𐓪𐓮𐓵𐓶𐓸𐓹𐓺𐓻𐠃𐠅𐠈𐠊𐠍𐠏𐠐𐠓𐠖𐠙𐠛𐠣𐠦𐠱𐠳𐠵𐬀𐬁𐬐𐬚𐬛𐰉𐰗𐰘𐰦𐰧𐴀𐴃𐴆𐴐𐴑𐴔𐴕𐴖𐴰𑄃𑄅𑄉𑄓𑄖𑄗𑄘𑄙𑄛𑄝𑄢"
    "𑄤𑄥𑄳𖹀𖹁𖹂𖹃𖹏𖹒𖹓𖹚𖹛𖹟𖹠𖹡𖹢𖹤𖹥𖹧𖹨𖹩𖹬𖹭𖹮𖹯𖹳𖹴𖹶𖹹𖹽𖹾𖺀𖺄𖺅𖺈𖺍𞤂𞤅𞤈𞤌𞤏𞤔𞤖𞤚𞤤𞤨𞤩𞤬𞤭𞤮𞤴𞤸𞤺𞤻𞤼𞤾𞥀"
)
# Where FreeType does not go by Unicode's scripts. The first that matches counts.
_OWN_SCRIPTS = re.compile(
    "(?P<subscripts>[\u1d62-\u1d6a\u2080-\u209c\u2c7c])"
    "|(?P<superscripts>[\xaa\xb2\xb3\xb9\xba\u02b0-\u02b8\u02e0-\u02e4\u1d2c-\u1d61\u1d78"
    "\u1d9b-\u1dbf\u2070-\u207f\u2c7d\ua770\ua7f8\ua7f9\uab5c-\uab5f])"
    "|(?P<Latn>[\0-\u036f\u1ab0-\u1abe\u1d00-\u1eff\u2000-\u20b8\u20ba-\u20cf\u2150-\u218f"
    "\u2e00-\u2e7f\U0001d400-\U0001d7ff])"
    "|(?P<Arab>[\u0600-\u06ff])|(?P<Deva>[\u0900-\u097f\u20b9])|(?P<Thai>\u0e3f)"
)
_MEASURED_SCRIPTS = frozenset(map(script_of, _MEASURED)) - {None}


def _script(character: str) -> str:
    """The autohinter treats whatever it does not know, and kana and Hangul, as ideographs."""
    if match := _OWN_SCRIPTS.match(character):
        return match.lastgroup or ""
    script = script_of(character)
    return script if script and script in _MEASURED_SCRIPTS else "Hani"


def with_measured_letters(member: Member, selection: Selection) -> Selection:
    """The selection, and the member's letters that are measured for the scripts in it."""
    kept = present(member, selection)
    scripts = set(map(_script, map(chr, kept)))
    letters = {ord(letter) for letter in _MEASURED if _script(letter) in scripts}
    added = present(member, selection.with_characters(letters)) - kept
    if not added:
        return selection
    message = f"characters kept as well, for the autohinter: {listing(code_point_ranges(added))}"
    tell(finding("characters-added", message, member))
    # The autohinter shapes some of them, so they keep their full closure.
    open_part = selection.open_part
    open_part = open_part and open_part.with_characters(open_part.characters | letters)
    return replace(selection.with_characters(selection.characters | added), open_part=open_part)
